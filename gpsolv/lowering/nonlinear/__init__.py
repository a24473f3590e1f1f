"""Any System as smooth functions with exact derivatives."""
