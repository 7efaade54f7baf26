"""The steps that prepare the data, worded from their facts: for the log, the report and the methods paragraph."""
