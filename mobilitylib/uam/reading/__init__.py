"""From a file to a network, demands or flights, and back."""
