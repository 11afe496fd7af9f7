"""Reading OPC UA servers directly. Their values take the same way in as a broker's messages."""
