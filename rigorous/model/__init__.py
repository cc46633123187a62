"""Problems: the expression graph, its parser and its derivatives."""
