"""From a file to samples × genes. `sniff` picks among the readers of `formats` by content."""
