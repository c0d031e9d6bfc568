package matpower

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	isolatedType = 4   // MATPOWER's NONE
	leastRating  = 100 // MW, so that a condenser, with a PMAX of 0, still has inertia
	maxBusNumber = 1 << 53
)

// Machine is all the generators in service at one bus.
type Machine struct {
	Bus int64
	// Rating is in units of baseMVA.
	Rating float64

	node int // the bus's row
}

// Network is the part of a case that is in service and connected to a machine.
type Network struct {
	// Machines are in the order of the bus table.
	Machines []Machine
	// Notices say what was left out, and what is unusual in the rest.
	Notices []notice.Notice

	bus      table
	rowOf    map[float64]int
	coupling []map[int]float64 // susceptances between rows of bus; nil for a bus that is left out
}

// Network checks the rows that are in service, and joins them up.
func (c *Case) Network() (*Network, error) {
	n := &Network{bus: c.bus, rowOf: map[float64]int{}, coupling: make([]map[int]float64, c.bus.values.Rows)}
	if err := n.addBuses(); err != nil {
		return nil, err
	}
	if err := n.addMachines(c.gen, c.baseMVA); err != nil {
		return nil, err
	}
	if err := n.addBranches(c.branch); err != nil {
		return nil, err
	}
	n.dropDeadIslands()
	if c.hasDCLines {
		n.Notices = append(n.Notices, notice.New(notice.CaseLeftOut,
			"the DC lines in dcline are left out, since their power does not follow the angles"))
	}
	return n, nil
}

// remark adds a notice about some rows of a table, if there are any.
func (n *Network) remark(code notice.Code, what string, t table, rows []int) {
	const shown = 3
	if len(rows) == 0 {
		return
	}
	var names []string
	for _, i := range rows[:min(len(rows), shown)] {
		name := t.row(i)
		if t.name == n.bus.name {
			name = fmt.Sprintf("bus %.0f in %s", t.at(i, busNumber), name)
		}
		names = append(names, name)
	}
	list := strings.Join(names, ", ")
	if len(rows) > shown {
		list += fmt.Sprintf(" and %d more", len(rows)-shown)
	}
	n.Notices = append(n.Notices, notice.New(code, "%s: %s", what, list))
}

func (n *Network) addBuses() error {
	var isolated []int
	for i := range n.coupling {
		if err := n.bus.checkFinite(i, busNumber, busType); err != nil {
			return err
		}
		number := n.bus.at(i, busNumber)
		if number < 0 || number > maxBusNumber || number != math.Trunc(number) {
			return fmt.Errorf("%s: the bus number is %v; make it a positive whole number", n.bus.row(i), number)
		}
		if first, repeated := n.rowOf[number]; repeated {
			return fmt.Errorf("%s: bus %.0f is already in %s; give each bus its own number", n.bus.row(i), number, n.bus.row(first))
		}
		n.rowOf[number] = i
		if n.bus.at(i, busType) == isolatedType {
			isolated = append(isolated, i)
		} else {
			n.coupling[i] = map[int]float64{}
		}
	}
	n.remark(notice.CaseLeftOut, "isolated buses (type 4) are left out, with their generators and branches", n.bus, isolated)
	return nil
}

// ends returns the buses that a row of gen or branch names. It returns nil if
// the row is out of service, or touches an isolated bus.
func (n *Network) ends(t table, i int, status column, columns ...column) (nodes []int, err error) {
	if err := t.checkFinite(i, status); err != nil || t.at(i, status) <= 0 {
		return nil, err
	}
	for _, c := range columns {
		node, found := n.rowOf[t.at(i, c)]
		if !found {
			const format = "%s: %s is %.16g, and the bus table has no such bus; correct it, " +
				"or set the row's status to 0"
			return nil, fmt.Errorf(format, t.row(i), c.name, t.at(i, c))
		}
		nodes = append(nodes, node)
	}
	if slices.ContainsFunc(nodes, func(node int) bool { return n.coupling[node] == nil }) {
		return nil, nil
	}
	return nodes, nil
}

func (n *Network) addMachines(gen table, baseMVA float64) error {
	megawatts := map[int]float64{}
	for i := range gen.values.Rows {
		nodes, err := n.ends(gen, i, genStatus, genBus)
		if err != nil {
			return err
		}
		if nodes == nil {
			continue
		}
		source, power := genMax, gen.at(i, genMax)
		if math.IsInf(power, 0) {
			source, power = genPower, math.Abs(gen.at(i, genPower))
		}
		if err := gen.checkFinite(i, source); err != nil {
			return err
		}
		megawatts[nodes[0]] += power
	}
	for node := range n.coupling {
		if power, found := megawatts[node]; found {
			bus, rating := int64(n.bus.at(node, busNumber)), max(power, leastRating)/baseMVA
			n.Machines = append(n.Machines, Machine{Bus: bus, Rating: rating, node: node})
		}
	}
	if len(n.Machines) == 0 {
		return errors.New("no generator is in service, so there is nothing to control; " +
			"give a row of the gen table a status (column 8) of 1, at a bus that is not isolated")
	}
	return nil
}

func (n *Network) addBranches(branch table) error {
	var loops, negative []int
	for i := range branch.values.Rows {
		nodes, err := n.ends(branch, i, branchStatus, branchFrom, branchTo)
		if err != nil {
			return err
		}
		if nodes == nil {
			continue
		}
		from, to := nodes[0], nodes[1]
		if from == to {
			loops = append(loops, i)
			continue
		}
		b, err := susceptance(branch, i)
		if err != nil {
			return err
		}
		if b < 0 {
			negative = append(negative, i)
		}
		n.coupling[from][to] += b
		n.coupling[to][from] += b
	}
	n.remark(notice.CaseLeftOut, "branches from a bus to itself are left out", branch, loops)
	n.remark(notice.CaseNegativeReactance,
		"negative reactances are kept, as of series capacitors or three-winding transformers", branch, negative)
	return nil
}

func susceptance(branch table, i int) (float64, error) {
	if err := branch.checkFinite(i, branchReactance, branchTap); err != nil {
		return 0, err
	}
	x, tap := branch.at(i, branchReactance), branch.at(i, branchTap)
	if tap < 0 {
		return 0, fmt.Errorf("%s: the tap ratio is %v; make it positive, or 0 for a line", branch.row(i), tap)
	}
	if tap == 0 {
		tap = 1
	}
	b := 1 / (x * tap)
	if math.IsInf(b, 0) {
		return 0, fmt.Errorf("%s: the reactance from bus %.0f to bus %.0f is zero; "+
			"give it a small one such as 1e-5, or merge the two buses",
			branch.row(i), branch.at(i, branchFrom), branch.at(i, branchTo))
	}
	return b, nil
}

// dropDeadIslands leaves out the buses that no machine reaches, whose angles nothing would fix.
func (n *Network) dropDeadIslands() {
	reached := make([]bool, len(n.coupling))
	var islands []int // the first machine's bus in each
	for _, m := range n.Machines {
		if !reached[m.node] {
			islands = append(islands, m.node)
			n.flood(m.node, reached)
		}
	}
	var dead []int
	for node := range n.coupling {
		if n.coupling[node] != nil && !reached[node] {
			dead = append(dead, node)
			n.coupling[node] = nil
		}
	}
	n.remark(notice.CaseLeftOut, "buses in an island with no machine are left out", n.bus, dead)
	if len(islands) > 1 {
		n.remark(notice.CaseIslands, fmt.Sprintf("the network is %d islands, "+
			"which are all kept and swing apart; their first machines are at", len(islands)), n.bus, islands)
	}
}

func (n *Network) flood(start int, reached []bool) {
	reached[start] = true
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for next := range n.coupling[queue[0]] {
			if !reached[next] {
				reached[next] = true
				queue = append(queue, next)
			}
		}
	}
}
