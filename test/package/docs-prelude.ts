// What the examples in the manual and in doc comments take for granted. It is compiled with them, and never run.
import type { EntityManager } from '@mikro-orm/core';
import type { ExceptionFilter, INestApplication } from '@nestjs/common';
import type { Knex } from 'knex';
import { Schema, type Model as MongooseModel, type Types } from 'mongoose';
import type { DynamicQueryDto, DynamicQueryService } from 'nestjs-dynamic-query';
import type { Database } from 'nestjs-dynamic-query/sql';
import type { Pool } from 'pg';
import type { Repository } from 'typeorm';
import type { PrismaClient } from '../../example-app/src/back-ends/prisma/generated/client/client.js';

export { Body, Get, Module, Post, Query, Req, ValidationPipe } from '@nestjs/common';
export { Type } from 'class-transformer';
export {
  IsBoolean,
  IsDate,
  IsEmail,
  IsOptional,
  IsString,
  Max,
  ValidateNested,
} from 'class-validator';
export {
  ApiDynamicQuery,
  conditionsOn,
  defineRules,
  defineSchema,
  describeRules,
  DynamicQuery,
  DynamicQueryDto,
  DynamicQueryModule,
  DynamicQueryService,
  exportRows,
  field,
  GroupsOf,
  mapPage,
  NestedQuery,
  ParsedQuery,
  parseQuery,
  parseQueryAsync,
  PathParam,
  QueryOf,
  QueryParam,
  QueryRules,
  querySchema,
  resolveQuery,
  RulesConfig,
  safeParseQuery,
  safeParseQueryAsync,
  trusted,
  validationExceptionFactory,
  ValidationExceptionFilter,
  withContext,
  withFilter,
  withoutFilter,
  withSort,
} from 'nestjs-dynamic-query';
export { buildQuery } from 'nestjs-dynamic-query/client';
export { findFirst, iterate, paginate, typeormSchema } from 'nestjs-dynamic-query/typeorm';
export { invoiceRules, trackRules } from './tracks.rules.js';

// The model in docs/getting-started.md.
export declare class Track {
  id: number;
  name: string;
  composer: string | null;
  milliseconds: number;
  bytes: number;
  unitPrice: string;
  albumId: number;
  genreId: number;
  album: Album;
  genre: Genre;
  playlists: Playlist[];
}

export declare class Album {
  id: number;
  title: string;
  tags: string[];
  artist: Artist;
  tracks: Track[];
}

export declare class Artist {
  id: number;
  name: string;
  albums: Album[];
}

export declare class Genre {
  id: number;
  name: string;
}

export declare class Playlist {
  id: number;
  name: string;
}

export declare class Customer {
  id: number;
  lastName: string;
  country: string;
  state: string | null;
  custom: object;
  tenantId: number;
  invoices: Invoice[];
}

export declare class Invoice {
  id: number;
  invoiceDate: Date;
  billingCountry: string;
  total: string;
  customerId: number;
  status: 'open' | 'paid' | 'archived';
  dueAt: Date;
  paidAt: Date | null;
  deletedAt: Date | null;
  cost: string;
  assigneeId: number;
  tenantId: number;
  customer: Customer;
  lines: InvoiceLine[];
}

export declare class InvoiceLine {
  id: number;
  invoice: Invoice;
}

export declare class TrackDto {
  constructor(track: Pick<Track, 'id' | 'name'>);
}

interface TrackDocument {
  name: string;
  genreId: number;
  album: Types.ObjectId;
}

export const TrackSchema = new Schema<TrackDocument>({});
export const AlbumSchema = new Schema({ title: String });

export interface AppRequest {
  user: { id: number; tenantId: number; isAdmin: boolean; timeZone: string };
}

export declare const app: INestApplication;
export declare const database: Database;
export declare const em: EntityManager;
export declare const form: { shortest?: number; longest?: number; playlist?: string };
export declare const invoices: Repository<Invoice>;
export declare const knex: Knex;
export declare const pool: Pool;
export declare const prisma: PrismaClient;
export declare const query: DynamicQueryDto;
export declare const trackModel: MongooseModel<TrackDocument>;
export declare const tracks: Repository<Track>;
export declare const yourFilter: ExceptionFilter;

export declare class Injected {
  em: EntityManager;
  invoices: Repository<Invoice>;
  prisma: PrismaClient;
  queries: DynamicQueryService;
  trackModel: typeof trackModel;
  tracks: Repository<Track>;
}
