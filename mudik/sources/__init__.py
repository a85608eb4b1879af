"""Files and the BPS WebAPI, read into series."""
