"""The commands of `nodalcast`."""
