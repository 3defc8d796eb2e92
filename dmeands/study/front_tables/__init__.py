"""Tables of fronts from any program: reading them from files, and measuring them."""
