package qualsim;

import java.util.Objects;

/** Why a check holds: a relation, and the partitions of assume-guarantee. */
public final class Proof {
    private final Result result;

    Proof(Result result) {
        this.result = result;
    }

    /** The learned assumption. It is an error unless there is a partition. */
    public Assumption assumption(Budget budget) {
        try (Call call = new Call()) {
            return new Assumption(Native.resultAssumption(call.use(result), call.budget(budget)));
        }
    }

    /** The number of partitions: 0 for the monolithic method. */
    public int partitionCount() {
        return Values.count(result.get(Native::resultPartitionCount));
    }

    /** A partition of the states of a composition. Each row ends with its block. */
    public Table partition(int index) {
        return result.get(self -> new Table(result, Native.resultPartition(self, index)));
    }

    /** The relation. Each row ends with a state of the specification, related to the rest. */
    public Table relatedPairs() {
        return result.get(self -> new Table(result, Native.resultRelatedPairs(self)));
    }

    /**
     * Per state of the specification, the bisimilar one that stands for it in the related pairs.
     * It is empty if each stands for itself.
     */
    public int[] specRepresentatives() {
        return result.get(Native::resultSpecRepresentatives);
    }

    /**
     * An ordinary model that stands for some of the components. Any check that holds with it in
     * their place holds with them, if it is not fair and observes no further proposition of theirs.
     */
    public static final class Assumption implements AutoCloseable {
        private final Model model;
        private final int[] components;

        private Assumption(long[] outputs) {
            model = new Model(outputs[0]);
            components = Glue.takeIndices(outputs[1]);
        }

        /** The model, which is closed with this object. */
        public Model model() {
            return model;
        }

        /** The positions of the components that it stands for, ascending. */
        public int[] components() {
            return components.clone();
        }

        @Override
        public void close() {
            model.close();
        }
    }

    /** Rows that each have one state per operand, and one number more. */
    public static final class Table {
        private final Result result;
        private final int[] operands;
        private final long rows;
        private final long rowCount;

        private Table(Result result, long[] outputs) {
            this.result = result;
            operands = Glue.takeIndices(outputs[0]);
            rows = outputs[1];
            rowCount = outputs[2];
        }

        /**
         * What is composed. With n components, i below n is component i, and n + i is the quotient
         * by partition i.
         */
        public int[] operands() {
            return operands.clone();
        }

        /** The number of rows. */
        public int rowCount() {
            return Values.count(rowCount);
        }

        /** A copy of one row. */
        public int[] row(int index) {
            long width = operands.length + 1L;
            long first = Objects.checkIndex(index, rowCount()) * width;
            // The rows belong to the result.
            return result.get(self -> Glue.readInts(rows, first, width));
        }
    }
}
