"""Following trains by photocells and RFID."""
