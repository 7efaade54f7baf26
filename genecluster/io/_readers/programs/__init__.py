"""Programs and portals with fixed headings. They are known by a record each, so nothing about them is guessed."""
