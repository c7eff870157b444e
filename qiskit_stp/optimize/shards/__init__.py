"""The paper's workflow: shards of CNOTs and Z rotations."""
