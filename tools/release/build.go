package main

import (
	"bytes"
	"debug/buildinfo"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	programMode  fs.FileMode = 0o755
	documentMode fs.FileMode = 0o644
)

// zipEpoch dates a build from outside git. A zip file can hold no earlier time.
var zipEpoch = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)

// build gathers what one platform's archive holds.
func build(system, architecture string) (*bundle, error) {
	dir, err := os.MkdirTemp("", "fewstates-release")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	// The oldest processors are asked for, whatever the builder's settings: the kernels choose their instructions as
	// they run.
	env := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture, "GOAMD64=v1", "GOARM64=v8.0"}
	if _, err := goTool(env, "build", "-buildvcs=auto", "-trimpath", "-ldflags=-s -w", "-o", dir, "./cmd/..."); err != nil {
		return nil, err
	}
	programs, err := readMatching(dir, programMode, "*")
	if err != nil {
		return nil, err
	}
	documents, err := readMatching(".", documentMode, "README.md", "CONTRIBUTING.md", "LICENSE*", "docs/*")
	if err != nil {
		return nil, err
	}
	notices, err := licences(env)
	if err != nil {
		return nil, err
	}
	version, date, err := stampOf(programs[0])
	return &bundle{
		name: strings.Join([]string{"fewstates", version, system, architecture}, "_"), zipped: system == "windows",
		date: date, files: slices.Concat(programs, documents, notices),
	}, err
}

func goTool(env []string, args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = os.Stderr
	printed, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return string(printed), nil
}

// readMatching returns the files under dir that match, named from there.
func readMatching(dir string, mode fs.FileMode, patterns ...string) (files []file, err error) {
	tree := os.DirFS(dir)
	for _, pattern := range patterns {
		names, err := fs.Glob(tree, pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if info, err := fs.Stat(tree, name); err == nil && info.IsDir() {
				continue
			}
			data, err := fs.ReadFile(tree, name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{name, mode, data})
		}
	}
	return files, nil
}

// licences returns the terms of Go and of each module that is linked in, which ask to travel with a binary.
func licences(env []string) (files []file, err error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}`
	modules, err := goTool(env, "list", "-deps", "-f", format, "./cmd/...")
	if err != nil {
		return nil, err
	}
	root, err := goTool(env, "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(modules + "go " + root))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		found, err := readMatching(filepath.Clean(dir), documentMode, "[Ll][Ii][Cc][Ee][Nn]*", "COPYING*", "NOTICE*")
		if err != nil {
			return nil, err
		}
		for _, f := range found {
			f.name = "licences/" + module + "/" + f.name
			files = append(files, f)
		}
	}
	return files, nil
}

// stampOf returns the version that a program prints, and the time of its commit.
func stampOf(program file) (version string, date time.Time, err error) {
	info, err := buildinfo.Read(bytes.NewReader(program.data))
	if err != nil {
		return "", date, err
	}
	version, date = strings.Trim(info.Main.Version, "()"), zipEpoch
	for _, setting := range info.Settings {
		if setting.Key == "vcs.time" {
			date, err = time.Parse(time.RFC3339, setting.Value)
		}
	}
	return version, date, err
}
