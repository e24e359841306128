"""The finite-element model: mesh, elements, assembly, statics, modes and reduced bases."""
