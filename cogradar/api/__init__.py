"""One function for each thing that a user does; the commands are thin layers over these."""
