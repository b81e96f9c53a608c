"""Models of the outputs: the Gaussian process, its acquisitions, and quadratics."""
