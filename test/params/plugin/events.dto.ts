export enum EventType {
  Opened = 'opened',
  Closed = 'closed',
}

export enum Urgency {
  Low,
  High,
}

export class PlaceDto {
  floor: number;
  room?: string;
}

export class PagedDto {
  size: number = 20;
}

export class EventsDto extends PagedDto {
  /** Whose events. */
  owner: string;
  ids?: number[];
  type?: EventType;
  urgencies?: Urgency[];
  order?: 'asc' | 'desc';
  archived?: boolean | null;
  since?: Date;
  place?: PlaceDto;
  places?: PlaceDto[];
  range?: { from?: number; to?: number };
  labels?: Record<string, string>;
}

export class MixedDto {
  ids?: number[];
  tenant?: string;
}
