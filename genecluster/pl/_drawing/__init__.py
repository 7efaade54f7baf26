"""What the figures share: the page, its margins, colours and words."""
