"""Networks, activations and optimisers that the methods share.

Weights are one flat vector. Each optimiser is a generator of weights, one per epoch, and
`stopping.keep_best` decides when to stop and which to keep.
"""
