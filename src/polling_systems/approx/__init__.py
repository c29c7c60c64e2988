"""Published approximations, one module or package each."""
