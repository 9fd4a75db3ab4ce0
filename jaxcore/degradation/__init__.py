"""Life from measurements that drift toward a limit."""
