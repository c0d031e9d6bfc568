package simd

// Clip holds row i of the panel u within ±limits[i] times each lane's factor, and adds 1 to the count of each lane that
// it changed.
func Clip(u, limits, factors, counts []float64) {
	rows := len(limits)
	if vectorised() {
		clipAsm(first(u, rows*Lanes), first(limits, rows), rows, first(factors, Lanes), first(counts, Lanes))
		return
	}
	for l := range Lanes {
		changed := 0.0
		for i, limit := range limits {
			most, v := float64(limit*factors[l]), &u[i*Lanes+l]
			if *v > most || *v < -most {
				*v = max(-most, min(most, *v))
				changed = 1
			}
		}
		counts[l] += changed
	}
}
