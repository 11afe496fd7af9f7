"""What every kind is made from, and all that the rest of Racktwin knows of one."""
