"""Gene modules: groups that are tighter than chance, and that halves of the samples give back."""
