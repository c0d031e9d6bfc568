package sweep

import (
	"github.com/fewstates/fewstates/pkg/store"
)

// unaskedTracks returns the splitting that the sample means turn out to need.
func (j *job) unaskedTracks(a *analysis) (tracks []*track, err error) {
	if !splitsUnasked(j.manifest.Settings) {
		return nil, nil
	}
	for _, point := range j.manifest.Points {
		p, err := j.pointTables(a, point)
		if err != nil {
			return nil, err
		}
		if p.needsSplitting() {
			tracks = append(tracks, splitTrack(j.manifest.Settings, point))
		}
	}
	return tracks, nil
}

// needsSplitting depends on the finished sample alone, so a run that was extended has the tables of one that was long from the start.
func (p *pointTables) needsSplitting() bool {
	s := p.manifest.Settings
	return s.Splitting || splitsUnasked(s) && p.trustedRows() < recordingOf(s).Rows()
}

// storedTracks returns all that a complete run's tables were made from.
func storedTracks(run *store.Run) ([]*track, error) {
	tracks := tracksOf(&run.Manifest)
	if !splitsUnasked(run.Settings) {
		return tracks, nil
	}
	for row, err := range run.Summary() {
		if err != nil {
			return nil, err
		}
		if row.UntrustedFrom != nil && int(row.Point) < len(run.Points) {
			tracks = append(tracks, splitTrack(run.Settings, run.Points[row.Point]))
		}
	}
	return tracks, nil
}
