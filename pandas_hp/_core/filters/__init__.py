"""One module for each filter, all behind `protocol.Filter`."""
