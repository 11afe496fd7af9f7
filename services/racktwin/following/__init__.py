"""Following a live plant, with no network: what every way shares, and a folder for each way."""
