"""From a file to samples × genes.

Each layer imports only those below it:

- `sniff` picks a reader by the file's content;
- `formats` has the readers;
- `finish` makes the checks that all formats share, and `sheets` joins a sample sheet;
- `meaning` applies what a program's rows and values mean;
- `annotation` gives names and annotation their types;
- `columns` guesses the layout of a table that declares none;
- `base` has what every reader takes and returns;
- `programs` has a record for each program with fixed headings.
"""
