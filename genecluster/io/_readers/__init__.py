"""A reader for each format; `sniff` picks among them by content."""
