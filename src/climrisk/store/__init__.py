"""The store: immutable run files, their chained manifests, and the archive of input files."""
