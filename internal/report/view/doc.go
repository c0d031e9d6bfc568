// Package view loads what a report shows, and holds the facts, columns and wording that the terminal, the page and the
// plots share. It writes nothing.
//
// A Run is one sweep, with a Point for each sampling probability. A Study has many runs, its cases, and keeps only a
// few figures of each: its measures, pooled over each Group of cases that differ only in a seed. A Comparison sets a
// few whole runs side by side, and a Replay is one trajectory.
//
// Names, paths and notices come from users and may hold anything, so they pass through show.Inert on their way out.
package view
