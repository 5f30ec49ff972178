"""The simpy processes that close the loop, and scoring against the truth."""
