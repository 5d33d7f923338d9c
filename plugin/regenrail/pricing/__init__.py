"""What a move of one train costs against the load of all the others."""
