"""Monte Carlo comparisons of policies, and the loop as a Gymnasium environment."""
