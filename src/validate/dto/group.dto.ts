import { Equals, IsDefined } from 'class-validator';
import { dtoFor, says, type Holding } from './constraint.js';

/** The name of a field that `groupBy` has already, in another form. */
export const RepeatedGroupDto = dtoFor<string | undefined>(
  Equals(
    undefined,
    says('repeated_group_field', ({ value }: Holding<string>) => ({ name: value })),
  ),
);

/** Whether the query has groups. */
export const HavingDto = dtoFor<boolean>(Equals(true, says('needs_groups')));

export const HavingKeyDto = dtoFor<string | undefined>(IsDefined(says('having_needs_aggregate')));
