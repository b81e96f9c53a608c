"""The algorithms of Souravlias and Parsopoulos. Equation numbers are the paper's."""
