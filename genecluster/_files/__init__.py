"""From a file to cells of text. Every table that a user gives comes through here, and nothing else opens one."""
