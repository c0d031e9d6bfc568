package machine

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/fewstates/fewstates/internal/simd"
)

// Build describes this binary.
type Build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	SIMD     string `json:"simd"`
}

// ThisBuild returns the running binary's description.
func ThisBuild() Build {
	b := Build{"devel", runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, simd.Current().String()}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		b.Version = info.Main.Version
	}
	return b
}

func (b Build) String() string {
	return fmt.Sprintf("%s (fewstates, %s, %s, %s kernels)", b.Version, b.Go, b.Platform, b.SIMD)
}
