"""Label selection on graphs, after Cohen-Addad, Lattanzi and Meierhans (2025).

A cluster's ratio is the weight of the edges that leave it over the importance inside it. The value
of a set of labels is the least ratio of any cluster that holds none of them.
"""
