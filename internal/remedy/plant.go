package remedy

// The remedies for a plant that cannot be read.
const (
	GiveBothMatrices Remedy = "give both matrices"
	GiveEachMatrix   Remedy = "give each matrix"
	GiveOutputFile   Remedy = "give the output matrix's file"
	IgnoreDescriptor Remedy = "ignore the descriptor matrix"
)
