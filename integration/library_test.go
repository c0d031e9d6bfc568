package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// The module's name is not ours, so it can reach nothing internal.
func TestTheSweepExampleRunsInAnotherModule(t *testing.T) {
	read := func(name string) string { return string(kit.Must(os.ReadFile(filepath.Join(kit.Root(), name)))) }
	example, dir := read("pkg/sweep/example_test.go"), t.TempDir()
	const ours = "github.com/fewstates/fewstates"
	for name, text := range map[string]string{
		"main.go": strings.NewReplacer("package sweep_test", "package main", "func Example()", "func main()").Replace(example),
		"go.sum":  read("go.sum"),
		"go.mod": strings.Replace(read("go.mod"), "module "+ours, "module example.com/user", 1) +
			"\nrequire " + ours + " v0.0.0\nreplace " + ours + " => " + kit.Root() + "\n",
	} {
		kit.Must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	_, promised, _ := strings.Cut(example, "// Output:\n")
	want := strings.TrimSuffix(regexp.MustCompile(`(?m)^\t// `).ReplaceAllString(promised, ""), "}\n")
	if got, err := exec.Command("go", "-C", dir, "run", ".").CombinedOutput(); err != nil || string(got) != want {
		t.Errorf("%v: got\n%s\nwant\n%s", err, got, want)
	}
}
