"""Plans with two constant stresses."""
