"""What the structure is: the bridge file, materials, sections and steel shapes."""
