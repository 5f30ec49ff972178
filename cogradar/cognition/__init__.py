"""Classes, training selection, the α and γ functions, policies and memory."""
