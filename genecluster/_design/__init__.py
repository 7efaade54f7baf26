"""A study's design: what each annotation is, what part it plays, and what was done with it. All else asks here."""
