"""Methods that work on coordinates, or make them: k-means, Gaussian mixtures and classical scaling."""
