"""CMA-ES, with a quadratic model that saves most of its evaluations."""
