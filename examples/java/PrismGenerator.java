import java.util.*;
import parser.State;
import prism.*;
import qualsim.*;

/** An MDP, a DTMC or a transition system of PRISM, as a component. */
class PrismGenerator implements Generator {
    final ModelGenerator<Double> source;
    private final parser.VarList variables;
    private final Map<Object, Integer> actions = new HashMap<>();

    PrismGenerator(ModelGenerator<Double> source) throws PrismException {
        this.source = source;
        variables = source.createVarList();
    }

    Set<String> types() {
        return Set.of("MDP", "DTMC", "LTS");
    }
    void setOwner(Sink sink) throws PrismException {}

    public void declare(Declaration to) throws PrismException {
        if (!types().contains(source.getModelType().name()))
            throw new PrismException("only for " + types());
        for (int v = 0; v < variables.getNumVars(); v++) {
            String name = variables.getName(v);
            var type = variables.getDeclarationType(v);
            if (type instanceof parser.ast.DeclarationBool)
                to.addBooleanSlot(name);
            else if (type instanceof parser.ast.DeclarationInt)
                to.addSlot(name, variables.getLow(v), variables.getHigh(v));
            else
                to.addSlot(name, Integer.MIN_VALUE, Integer.MAX_VALUE);
        }
        for (State state : source.getInitialStates()) to.addInitialState(slots(state));
        to.addGroup("");
        // Also those that no state enables: they block the other components.
        for (Object action : source.getActions())
            actions.put(action, to.addAction(0, Objects.toString(action, "")));
        for (String label : source.getLabelNames()) to.addLabel(label, null);
    }

    public void choices(int group, int[] state, Sink sink) throws PrismException {
        explore(state);
        int count = source.getNumChoices();
        if (count > 0) setOwner(sink);
        // The commands of a DTMC make one choice, which keeps their action if they share it.
        int together = source.getModelType().nondeterministic() ? 1 : count;
        for (int first = 0; first < count; first += together) {
            int size = together == 1 ? source.getNumTransitions(first) : source.getNumTransitions();
            int[][] successors = new int[size][];
            double[] probabilities = new double[size];
            Object action = source.getChoiceAction(first);
            for (int i = first, next = 0; i < first + together; i++) {
                if (!Objects.equals(action, source.getChoiceAction(i))) action = null;
                for (int j = 0; j < source.getNumTransitions(i); j++, next++) {
                    successors[next] = slots(source.computeTransitionTarget(i, j));
                    probabilities[next] = source.getTransitionProbability(i, j);
                }
            }
            sink.setAction(action == null ? 0 : actions.get(action));
            sink.addChoice(successors, probabilities);
        }
    }

    public boolean holds(int label, int[] state) throws PrismException {
        explore(state);
        return source.isLabelTrue(label);
    }

    private void explore(int[] slots) throws PrismException {
        State state = new State(slots.length);
        for (int v = 0; v < slots.length; v++) {
            state.setValue(v,
                    variables.getType(v) instanceof parser.type.TypeBool ? (Object) (slots[v] != 0)
                                                                         : slots[v]);
        }
        source.exploreState(state);
    }

    private static int[] slots(State state) {
        int[] slots = new int[state.varValues.length];
        Arrays.setAll(slots,
                v
                -> state.varValues[v] instanceof Boolean ? (Boolean) state.varValues[v] ? 1 : 0
                                                         : (Integer) state.varValues[v]);
        return slots;
    }
}
