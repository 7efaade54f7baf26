"""The readers, which turn a file into samples × genes.

Each layer imports only the layers below it:

- `sniff` picks a reader by the file's content;
- `formats` has the readers;
- `finish` makes the checks that all formats share, and `sheets` joins a sample sheet;
- `conventions` applies a known program's conventions for control rows, symbols and missing values;
- `names_and_types` turns names into text, and gives annotation columns their types;
- `columns` guesses the layout of a table that declares none;
- `reading` has the `Options` that every reader takes, and the `Reading` that it returns;
- `programs` has a record for each program with fixed headings.
"""
