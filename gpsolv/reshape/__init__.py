"""The user's algebra on a System."""
