"""The two promises, as tests. docs/compatibility.md explains them."""
