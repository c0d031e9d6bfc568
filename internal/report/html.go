package report

import (
	"bytes"
	"embed"
	"encoding/base64"
	"html/template"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/host/await"
)

//go:embed *.html
var templates embed.FS

func fill[T page | overview](name string, contents *T) ([]byte, error) {
	var text bytes.Buffer
	err := template.Must(template.ParseFS(templates, "parts.html", name)).ExecuteTemplate(&text, name, contents)
	return text.Bytes(), err
}

type pageFigure struct {
	Title, Caption string
	Image          template.URL
}

// renderAll returns figures as a page shows them, and as files by name.
func renderAll(plots []func() *figure) (figures []pageFigure, files map[string][]byte, err error) {
	drawings := make([]drawing, len(plots))
	var working await.Group
	for i, compose := range plots {
		working.Go(func() (err error) {
			drawings[i], err = compose().render()
			return err
		})
	}
	if err := working.Wait(); err != nil {
		return nil, nil, err
	}
	files = map[string][]byte{}
	for _, drawn := range drawings {
		files[drawn.figure.name+".svg"] = drawn.svg
		files[drawn.figure.name+".png"] = drawn.png
		// The URL is safe: base64 cannot leave its attribute, and an SVG in an img runs nothing.
		image := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(drawn.svg))
		figures = append(figures, pageFigure{drawn.figure.title, drawn.figure.caption, image})
	}
	return figures, files, nil
}

// overview is the page of several runs.
type overview struct {
	Title, TableTitle       string
	Summary                 answer.Summary
	Table, Cases            [][]string
	Answers                 []fact
	Legend, Warnings, Notes []string
	Figures                 []pageFigure
	Closing, Command        string
}

func (o *overview) render(plots []func() *figure) (text []byte, files map[string][]byte, err error) {
	o.Figures, files, err = renderAll(plots)
	if err != nil {
		return nil, nil, err
	}
	text, err = fill("overview.html", o)
	return text, files, err
}
