"""The optimisers that message passing is compared with."""
