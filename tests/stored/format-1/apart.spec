comp_table_file apart.comp
converse_file apart.conv
identity =
calculus_size 2
