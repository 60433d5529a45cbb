"""The machinery under the methods. Nothing here is from the papers, and docs/architecture.md explains it."""
