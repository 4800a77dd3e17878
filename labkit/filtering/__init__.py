"""State estimation: the Kalman, ensemble and particle filters."""
