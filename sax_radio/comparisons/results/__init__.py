"""A comparison's finished runs, their statistics, and the tables and charts made from them."""
