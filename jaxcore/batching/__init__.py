"""`vmap`, with the replicates kept on the last axis from the first step to the last.

Whatever its `in_axes`, `vmap` moves the batch to the front in most steps and in every loop. A
replicate's own arrays are short, so that leaves a CPU's vector units idle. Here the replicate is
traced once, and its steps are batched one at a time (`make bench`, batching).
"""
