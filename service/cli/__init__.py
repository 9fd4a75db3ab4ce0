"""The `lifecarlo` command. JAX is imported only once there is something to compute."""
