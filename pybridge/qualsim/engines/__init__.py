"""The engines that solve a network, behind one protocol."""
