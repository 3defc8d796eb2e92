"""Keys, which decide whether a stored run is the same as the run that a study asks for."""
