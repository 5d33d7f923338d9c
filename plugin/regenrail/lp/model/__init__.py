"""The paper's model: fits, train pairs, the linear program and its prediction."""
