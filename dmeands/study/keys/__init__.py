"""What makes a stored run count as the one that a study asks for."""
