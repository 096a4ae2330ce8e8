// The part of the manual's model that docs/resource.md imports.
import { Column, DeleteDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

export enum Status {
  Open = 'open',
  Paid = 'paid',
  Archived = 'archived',
}

@Entity()
export class Customer {
  @PrimaryGeneratedColumn() declare id: number;
  @Column() declare tenantId: number;
  @Column() declare lastName: string;
}

@Entity('invoices')
export class Invoice {
  @PrimaryGeneratedColumn() declare id: number;
  @Column() declare tenantId: number;
  @Column() declare assigneeId: number;
  @Column({ type: 'simple-enum', enum: Status }) declare status: Status;
  @Column() declare total: number;
  @Column() declare cost: number;
  @Column() declare invoiceDate: Date;
  @DeleteDateColumn() declare deletedAt?: Date;
  @Column() declare customerId: number;
  @ManyToOne(() => Customer, { nullable: false }) declare customer: Customer;
}

export interface AppRequest {
  user: { id: number; tenantId: number; isAdmin: boolean; timeZone: string };
}
