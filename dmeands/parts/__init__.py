"""What the families are built from: genomes, operators, repair and random numbers."""
