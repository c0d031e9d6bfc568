package cli

// The headings of --help say what each flag is about. The library sorts them, so they are numbered.
const (
	aboutPlant       = "1. The plant"
	aboutAsked       = "2. What must be met"
	aboutGain        = "3. The gain"
	aboutSensors     = "4. The sensors"
	aboutDisturbance = "5. Noise and limits"
	aboutOutput      = "6. Output"
	aboutSimulation  = "7. Simulation"
	aboutStudy       = "8. Studies"
	aboutWorkers     = "9. Workers and the broker"
)
