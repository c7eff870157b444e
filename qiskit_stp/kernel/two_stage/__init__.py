"""The paper's plain search: topologies first, then their directions."""
