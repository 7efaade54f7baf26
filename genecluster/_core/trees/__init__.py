"""Hierarchical methods. Each builds one tree for a problem, and cuts it at any K."""
