"""Opening files as cells of text, and writing files safely. Every table that a user gives is opened here."""
