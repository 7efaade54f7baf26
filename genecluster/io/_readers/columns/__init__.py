"""What each column of a table is: names, annotation or a sample."""
