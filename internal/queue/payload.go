package queue

import "github.com/fewstates/fewstates/internal/wire"

// JoinResults makes a task's payload from its result at Scale, and those at the scales of Also.
func JoinResults(results [][]byte) []byte {
	if len(results) == 1 {
		return results[0]
	}
	var w wire.Writer
	for _, result := range results {
		w.Bytes(result)
	}
	return w.Seal()
}

// SplitResults undoes JoinResults, given the number of scales that the task had.
func SplitResults(payload []byte, scales int) ([][]byte, error) {
	if scales == 1 {
		return [][]byte{payload}, nil
	}
	r, results := wire.Open(payload), make([][]byte, scales)
	for i := range results {
		results[i] = r.Bytes()
	}
	return results, r.Close()
}
